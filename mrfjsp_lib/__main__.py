"""``python -m mrfjsp_lib`` is the ``mrfjsp`` command."""

from mrfjsp_lib.commands.main import run

run()
