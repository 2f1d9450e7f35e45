"""Download every public benchmark that is not yet cached, and print the setting that names them."""

import os

from mrfjsp_lib.io.public import FOLDER_VARIABLE, benchmark_path, public_files

if __name__ == "__main__":
    os.environ.pop(FOLDER_VARIABLE, None)
    for benchmark in public_files():
        path = benchmark_path(benchmark)
    print(f"{FOLDER_VARIABLE}={path.parents[benchmark.file.count('/')]}")
