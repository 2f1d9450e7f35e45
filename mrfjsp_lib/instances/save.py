"""Write an instance as JSON or as a table."""

from mrfjsp_lib.files.sheet_writer import SHEET_SUFFIXES, write_sheets
from mrfjsp_lib.files.writing import PathLike, check_output, write_text
from mrfjsp_lib.instances.formats.json_format import write_json
from mrfjsp_lib.instances.formats.table_format import table_rows
from mrfjsp_lib.instances.model import Instance


def save_instance(instance: Instance, path: PathLike) -> None:
    """Write a ``.json``, ``.csv``, ``.tsv`` or ``.xlsx`` file that `load` reads back."""
    target = check_output(path, (".json", *SHEET_SUFFIXES))
    if target.suffix.lower() == ".json":
        write_text(target, write_json(instance))
    else:
        write_sheets(target, {"Shop": table_rows(instance)})
