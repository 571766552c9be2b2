"""Each peer's quickest way to the same numbers."""

from pathlib import Path

import accrqa
import antropy
import edfio
import lzcomplexity
import mne
import neurokit2
import numpy as np
from recordings import RATE, Samples
from scipy import optimize, signal, special
from scipy.spatial.distance import pdist

DIMENSION = 7


def antropy_apen(x: Samples, m: int, r: float) -> float:
    return float(antropy.app_entropy(x, order=m, tolerance=r * x.std()))


def neurokit_apen(x: Samples, m: int, r: float) -> float:
    return float(neurokit2.entropy_approximate(x, dimension=m, tolerance=r * x.std())[0])


def antropy_sampen(x: Samples) -> float:
    return float(antropy.sample_entropy(x))


def neurokit_sampen(x: Samples) -> float:
    return float(neurokit2.entropy_sample(x, tolerance=0.2 * x.std())[0])


def antropy_lz(x: Samples) -> float:
    return float(antropy.lziv_complexity(x >= np.median(x), normalize=True))


def lzcomplexity_lz(x: Samples) -> float:
    # Its own count leaves out an unfinished last phrase; its boundaries do not.
    _, boundaries = lzcomplexity.factorization(((x >= np.median(x)) + np.uint8(48)).tobytes())
    return float((len(boundaries) - 1) * np.log2(len(x)) / len(x))


def butterworth(x: Samples, rate: float, order: int, edges: float | list[float]) -> Samples:
    """A low-pass or a band-pass, started in the steady state of the first sample."""
    kind = "bandpass" if isinstance(edges, list) else "lowpass"
    sections = signal.butter(order, edges, kind, fs=rate, output="sos")
    return np.asarray(signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])[0])


def sorted_distances(x: Samples, lag: int) -> Samples:
    vectors = np.lib.stride_tricks.sliding_window_view(x, (DIMENSION - 1) * lag + 1)[:, ::lag]
    distances = np.asarray(pdist(np.ascontiguousarray(vectors)))
    distances.sort()
    return distances


def model_radii(distances: Samples) -> Samples:
    def quantile(share: float) -> float:
        whole, part = divmod(share * (len(distances) - 1), 1)
        low, high = distances[int(whole) :][:2]
        return float(low + part * (high - low))

    return np.linspace(quantile(0.25), quantile(0.75), 11)


def line_model(radii: Samples, rates: Samples) -> list[float]:
    return [*np.polyfit(radii, rates, 1), radii[5]]


def scipy_recurrence(x: Samples, lag: int) -> list[float]:
    distances = sorted_distances(x, lag)
    radii = model_radii(distances)
    vectors = len(x) - (DIMENSION - 1) * lag
    return line_model(radii, 2 * np.searchsorted(distances, radii, "right") / vectors**2)


def accrqa_recurrence(x: Samples, lag: int, radii: Samples) -> list[float]:
    rates = accrqa.RR(
        x,
        np.array([lag], dtype=np.intc),
        np.array([DIMENSION], dtype=np.intc),
        radii,
        distance_type=accrqa.accrqaDistance("euclidean"),
        comp_platform=accrqa.accrqaCompPlatform("cpu"),
        tidy_data=False,
    )
    diagonal = 1 / (len(x) - (DIMENSION - 1) * lag)
    return line_model(radii, rates.ravel() - diagonal)


def numpy_renormalized(windows: Samples) -> list[float]:
    """Each window's renormalized entropy against the spectrum of lowest entropy among them."""
    weights = 1 - np.linspace(-1, 1, 33) ** 2

    def spectrum(x: Samples) -> Samples:
        power = np.abs(np.fft.rfft(x - x.mean())) ** 2
        smooth = np.convolve(np.pad(power, 16, "reflect"), weights, "valid")[1:]
        return np.asarray(smooth / smooth.sum())

    spectra = [spectrum(window) for window in windows]
    entropies = [special.entr(p).sum() for p in spectra]
    log_q = np.log(spectra[int(np.argmin(entropies))])

    def heated_entropy(energy: float) -> float:
        def excess(beta: float) -> float:
            return float(special.softmax(beta * log_q) @ log_q - energy)

        reach = 2.0
        while excess(-reach) > 0 or excess(reach) < 0:
            reach *= 2
        beta = optimize.brentq(excess, -reach, reach, xtol=1e-15)
        return float(special.entr(special.softmax(beta * log_q)).sum())

    return [h - heated_entropy(float(p @ log_q)) for p, h in zip(spectra, entropies, strict=True)]


def edfio_band_pass(path: Path) -> list[Samples]:
    return [butterworth(one.data, RATE, 4, [0.5, 40]) for one in edfio.read_edf(path).signals]


def mne_band_pass(path: Path) -> list[Samples]:
    """In volts."""
    raw = mne.io.read_raw_edf(path, preload=True, verbose="error")
    design = {"order": 4, "ftype": "butter", "output": "sos"}
    raw.filter(0.5, 40, method="iir", iir_params=design, phase="forward", verbose="error")
    return list(raw._data)  # get_data() would add a copy to its time
