import os
import subprocess
import sys
from pathlib import Path

import ddo_numba

CELL = """
from ddo_numba import Model, ModelError, Solver
def transition(data, state, item, take):
    return take * wieght
try:
    Solver(Model(root=[0], variables=3, domain=2, transition=transition)).solve()
except ModelError as error:
    print(error)
"""


def test_a_typo_is_reported_with_its_cell(tmp_path):
    script = (
        "from IPython.core.interactiveshell import InteractiveShell\n"
        f"InteractiveShell.instance().run_cell({CELL!r}, store_history=True)"
    )
    package = str(Path(ddo_numba.__file__).parent.parent)
    environment = os.environ | {"PYTHONPATH": package, "IPYTHONDIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "transition does not compile (Cell In[1], line " in output and "* wieght" in output
