"""Update a velocity until all shots put each reflector at one depth, which is what wemva does with ordinary shots."""
