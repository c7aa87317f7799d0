"""What an estimate costs: 16-QAM, τ = 0.8, EVA at T = 260 ns, 5G LDPC at rate 1/2, FER 1e-2"""

from benchmarks.measure import header, row
from benchmarks.scratch import gaps_of

_CASES = (2048, 1e-4), (2048, 1e-3), (8192, 1e-4)
_INFORMED = "mmse with the channel known"


def main() -> None:
    header("Bits", "Doppler", "`mmse` needs more by", "Eb/N0 with the channel known")
    for length, doppler in _CASES:
        channel = {"rolloff": 0.3, "profile": "EVA", "interval_ns": 260, "doppler": doppler}
        coded = {"ebn0_db": "auto", "passes": 8, "receivers": ["mmse"], "frame_errors": 100}
        gaps = gaps_of(
            channel=channel,
            estimation={"pilots": 16, "every": 171},
            modulation="16-QAM",
            code={"family": "ldpc-5g", "length": length, "info_bits": length // 2},
            uncoded={"receivers": []},
            coded=coded | {"max_frames": 12_000},
            report={"target_fer": 0.01, "reference": _INFORMED},
        )
        row(f"{length:,}", f"{doppler:.0e}".replace("-0", "-"), *gaps)
