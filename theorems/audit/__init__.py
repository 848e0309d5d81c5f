"""The paper's proofs, line by line. One module for each proof."""
