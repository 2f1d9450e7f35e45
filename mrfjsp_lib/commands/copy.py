"""``mrfjsp notebooks``: a reader's own copy of the notebooks."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.paths import DATA, NOTEBOOKS, ROOT
from mrfjsp_lib.translation.edition import edition


def copy_notebooks_arguments(parser: ArgumentParser) -> None:
    """Declare the flags of ``mrfjsp notebooks``."""
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument("--language", choices=("en", "zh"), default="en")


def copy_notebooks(arguments: Namespace) -> int:
    """Copy the notebooks, the templates and what they link to; existing files stay as they are."""
    folder = Path(arguments.folder).expanduser()
    if not NOTEBOOKS.is_dir():
        raise InputError("this is a project's copy of the library, which has no lessons")
    sources = [*sorted(NOTEBOOKS.glob("*.ipynb")), *sorted(DATA.glob("template*.xlsx"))]
    on_top = [source.relative_to(ROOT) for source in sources]

    def place(file: Path) -> Path:
        return Path(file.name) if file in on_top else "reference" / file

    files = edition(on_top, arguments.language, place, unlink_missing=True)
    missing = [name for name in files if not (folder / name).exists()]
    try:
        for name in missing:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            with (folder / name).open("xb") as file:
                file.write(files[name])
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be written: {error.strerror}") from None
    print(f"copied {len(missing)} files, kept {len(files) - len(missing)} that were there")
    if len(missing) < len(files):
        print("kept files keep their language; for another, copy to a new folder")
    print(f"start with: jupyter lab {folder / '00_index.ipynb'}")
    return 0
