"""The taps that receivers model, the pulse's autocorrelation, and the energy that is cut off."""

from dataclasses import asdict

import numpy as np

from pipeline.execution.stage import Metrics, run_stage
from pipeline.store.files import RESULTS, write_json
from pipeline.work.keys import key_of
from pipeline.work.specs import Call


def run(model: Call) -> Metrics:
    found = model.bind()()
    # The last bits differ between processors, and DVC would take them for a change.
    rounded = {name: np.round(value, 12) + 0.0 for name, value in asdict(found).items()}
    write_json(RESULTS / "channel.json", indent=2, key=key_of(model), **rounded)
    return {
        "taps": len(found.taps),
        "lost_energy": found.lost_energy,
        "autocorrelation_error": found.autocorrelation_error,
    }


if __name__ == "__main__":
    run_stage(run)
