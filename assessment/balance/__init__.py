"""Where does the water of a SWMM run go, and does the engine trust it?"""
