import { commands, type ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
// Restarts wait their turn, so that two never leave two servers running.
let pending = Promise.resolve();

export function activate(context: ExtensionContext): Promise<void> {
  context.subscriptions.push(
    commands.registerCommand("msw.restart", restart),
    workspace.onDidChangeConfiguration(async (change) => {
      if (change.affectsConfiguration("msw.path")) {
        await restart();
      }
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return pending.then(stop);
}

function restart(): Promise<void> {
  pending = pending.then(stop).then(start);
  return pending;
}

async function start(): Promise<void> {
  const command = workspace.getConfiguration("msw").get<string>("path") || "msw";
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "msw" }));
  client = new LanguageClient("msw", "msw", { command, args: ["lsp"] }, { documentSelector });
  try {
    await client.start();
  } catch {
    void window.showErrorMessage(`Cannot run "${command} lsp". Install msw, or set "msw.path".`);
  }
}

async function stop(): Promise<void> {
  // A server that failed to start, or has died, refuses to be stopped.
  await client?.dispose().catch(() => undefined);
  client = undefined;
}
