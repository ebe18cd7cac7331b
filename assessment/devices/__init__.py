"""The kinds of protection. Each file has one whole: its keys, its steady state, its findings and its sizing rule."""
