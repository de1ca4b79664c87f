"""Prints a Rust program that imports every name at the top of some crates.

Usage: exported_names.py FOLDER_OF_RUSTDOC_JSON CRATE...
"""

import json
import sys
from pathlib import Path

print("#![allow(unused_imports, missing_docs)]")
for crate in (name.replace("-", "_") for name in sys.argv[2:]):
    document = json.loads((Path(sys.argv[1]) / f"{crate}.json").read_text())
    index = document["index"]
    module = index[str(document["root"])]["inner"]["module"]
    names = []
    for item in (index[str(key)] for key in module["items"]):
        use = item["inner"].get("use", {})
        definition = index.get(str(use.get("id")), item)
        is_hidden = "doc(hidden)" in str(item["attrs"] + definition["attrs"])
        if item["visibility"] == "public" and not is_hidden:
            names.append(item["name"] or use["name"])
    if not names:
        sys.exit(f"found no exported name in {crate}")
    print(f"use {crate}::{{{', '.join(f'{name} as _' for name in names)}}};")
print("fn main() {}")
