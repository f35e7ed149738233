"""fractalc completion"""

import click
from click.shell_completion import shell_complete


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands and options in a shell.

    \b
    Add one of these to the shell's start-up file:
      eval "$(fractalc completion bash)"
      eval "$(fractalc completion zsh)"
      fractalc completion fish | source
    """
    shell_complete(context.find_root().command, {}, "fractalc", "_FRACTALC_COMPLETE", f"{shell}_source")
