"""Gholami and Hosseini, "A general framework for sparsity-based denoising and inversion"."""

from bench.papers import phi_pq_denoising, phi_pq_spikes
from bench.papers.report import Report


def run(report: Report) -> None:
    phi_pq_denoising.table_iii(report)
    phi_pq_denoising.maps(report)
    phi_pq_spikes.recovery(report)
    phi_pq_spikes.maps(report)
