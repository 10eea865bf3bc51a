"""Field records, which ObsPy decodes: SEG-2, and the SEG-D of Fairfield's nodes."""
