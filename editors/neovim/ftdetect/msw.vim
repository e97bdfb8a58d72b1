autocmd BufNewFile,BufRead *.msw set filetype=msw
