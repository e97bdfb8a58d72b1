vim.bo.commentstring = "# %s"
vim.bo.comments = ":##,:#"
vim.bo.expandtab = true
vim.bo.shiftwidth = 2

local command = vim.g.msw_path or "msw"
if vim.fn.executable(command) == 0 then
  vim.notify("msw: cannot find `" .. command .. "`; install it, or set vim.g.msw_path", vim.log.levels.WARN)
  return
end

local server = { name = "msw", cmd = { command, "lsp" }, root_dir = vim.fn.getcwd() }
if vim.lsp.start then
  vim.lsp.start(server)
else
  -- Neovim 0.7 leaves it to us to share one server between buffers.
  if not vim.lsp.get_client_by_id(vim.g.msw_client or -1) then
    vim.g.msw_client = vim.lsp.start_client(server)
  end
  vim.lsp.buf_attach_client(0, vim.g.msw_client)
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
end
