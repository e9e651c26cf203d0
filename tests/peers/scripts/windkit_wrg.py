"""What windkit reads from resource grids, and its roughness of land-cover classes."""

import json
import sys
from pathlib import Path

import windkit as wk

question = json.load(sys.stdin)
grids = []
for path in map(Path, question["paths"]):
    climate = wk.read_wwc(path, crs=path.with_suffix(".prj").read_text())
    points = wk.spatial.to_point(climate).dropna("point", subset=["A_combined"]).transpose("point", ...)
    names = (
        "west_east",
        "south_north",
        "height",
        "site_elev",
        "A",
        "k",
        "wdfreq",
        "A_combined",
        "k_combined",
        "power_density",
    )
    grids.append(
        {name: points[name].values.tolist() for name in names}
        | {"epsg": wk.spatial.get_crs(climate).to_epsg()}
    )
tables = {
    name: {code: entry["z0"] for code, entry in wk.LandCoverTable.get_table(name, "default").items()}
    for name in ("CORINE", "ESA_CCI")
}
print(json.dumps({"grids": grids, "roughness": tables}))
