"""fractalc compile"""

import click


@click.command()
@click.option("--quiet", is_flag=True, help="Print only errors.")
def compile(quiet: bool) -> int:
    """Compile all code for this machine now, on all cores, so that no later command waits.

    It goes to NUMBA_CACHE_DIR if that is set, and otherwise beside the package or to ~/.cache/fractalc.

    \b
    Examples:
      fractalc compile                            after installing, or in a Dockerfile
      NUMBA_CACHE_DIR=.kernels fractalc compile   into a folder that CI keeps
    """
    from fractalc.cli.work.compiling import compile_all

    compile_all(quiet)
    return 0
