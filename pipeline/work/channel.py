"""The taps that receivers model, the pulse's autocorrelation, and the energy that is cut off."""

from dataclasses import asdict

import numpy as np

from ftncore.calls import Call
from pipeline.keys.hashing import key_of
from pipeline.store.files import write_json
from pipeline.work.workspace import Metrics, Workspace


def write(model: Call, workspace: Workspace) -> Metrics:
    found, fields = model.bind()(), {}
    for name, value in asdict(found).items():
        # The last bits differ between processors, and DVC would take them for a change.
        fields[name] = np.real(value).round(12) + 0.0 if np.ndim(value) else round(value, 12)
        if np.iscomplexobj(value):
            fields[f"{name}_imag"] = np.imag(value).round(12) + 0.0
    fields["spectrum_lift"] = fields.pop("loading")  # its name in the file's format
    write_json(workspace.results / "channel.json", indent=2, key=key_of(model), **fields)
    return {
        "taps": len(found.taps),
        "lost_energy": found.lost_energy,
        "autocorrelation_error": found.autocorrelation_error,
    }
