"""SciPy's COBYQA, with its defaults, on the Hock–Schittkowski problems whose numbers are the arguments."""
import json
import sys

import numpy as np
from scipy.optimize import minimize
from scipy_peer import hock_schittkowski

# The gradients, which COBYQA never sees, divide by x.
np.seterr(invalid="ignore")

for number in sys.argv[1:]:
    case = hock_schittkowski()[number]
    rows = [{"type": row["type"], "fun": row["fun"]} for row in case["constraints"]]
    result = minimize(lambda x: case["fun"](x)[0], case["x0"], method="COBYQA", bounds=case["bounds"], constraints=rows)
    print(json.dumps({"value": result.fun, "violation": result.maxcv, "calls": result.nfev}))
