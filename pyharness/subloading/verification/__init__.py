"""Checks the models against known answers, and users' cases against their own earlier results."""

from subloading.verification.baseline import record_baseline
from subloading.verification.findings import Finding
from subloading.verification.running import compare_baseline, verify
from subloading.verification.verdict import Verification

__all__ = ["Finding", "Verification", "compare_baseline", "record_baseline", "verify"]
