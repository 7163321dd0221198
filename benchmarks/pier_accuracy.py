"""The pier's bounds on Pf, beside the reference values."""

import otcorrosion as oc
from tests.pier_case import BOUNDS, YEARS, pier

if __name__ == "__main__":
    for reference_age, reference in BOUNDS.items():
        result = oc.interval_monte_carlo(pier(reference_age), YEARS, size=10**6, seed=1)
        print(f"t0 = {reference_age:.3g}, years {YEARS}: reference {reference}")
        print("  ours", result.pf_lower.round(4), result.pf_upper.round(4))
