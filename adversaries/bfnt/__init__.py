"""The known worst cases of `bfnt`. The search never imports these."""
