"""How Madagascar's plots choose their clip, colours, limits and place on the page, as found by running them."""
