"""What each release promised: see docs/compatibility.md."""
