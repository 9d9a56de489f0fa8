"""Usage: icebox_vlog.py SCRIPT ARGS...

Runs IceStorm's icebox_vlog. For an UltraPlus's SB_PLL40_CORE, that asks its database for a bit by the
name that the other parts give it, and stops. This adds the name. Simple feedback does not use the bit.
"""

import importlib
import runpy
import sys
from pathlib import Path

script = Path(sys.argv.pop(1)).resolve()
sys.path.insert(0, str(script.parent))
pll = importlib.import_module("icebox").pllinfo_db["5k"]
pll.setdefault("SHIFTREG_DIV_MODE", pll.get("SHIFTREG_DIV_MODE_0"))
runpy.run_path(str(script), run_name="__main__")
