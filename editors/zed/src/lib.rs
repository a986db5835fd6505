use zed_extension_api::{self as zed, Command, LanguageServerId, Result, Worktree};

struct Patois;

/// An extension cannot look into `node_modules`, so the manifest tells whether the project has its own Patois.
fn is_dependency(worktree: &Worktree) -> bool {
    let text = worktree.read_text_file("package.json").unwrap_or_default();
    let manifest: zed::serde_json::Value = zed::serde_json::from_str(&text).unwrap_or_default();
    ["dependencies", "devDependencies"]
        .iter()
        .any(|group| !manifest[*group]["patois"].is_null())
}

impl zed::Extension for Patois {
    fn new() -> Self {
        Patois
    }

    fn language_server_command(
        &mut self,
        _id: &LanguageServerId,
        worktree: &Worktree,
    ) -> Result<Command> {
        let env = worktree.shell_env();
        if is_dependency(worktree) {
            let cli = format!("{}/node_modules/patois/dist/cli.js", worktree.root_path());
            return Ok(Command {
                command: zed::node_binary_path()?,
                args: vec![cli, "lsp".into()],
                env,
            });
        }
        let command = worktree
            .which("patois")
            .ok_or("patois is neither a dependency of this project nor on the PATH.")?;
        Ok(Command {
            command,
            args: vec!["lsp".into()],
            env,
        })
    }
}

zed::register_extension!(Patois);
