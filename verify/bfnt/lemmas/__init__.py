"""The lemmas on one run, a file for each part of the proof. `verify.verify_run` puts them together."""
