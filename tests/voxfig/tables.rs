//! Tables of regions, coordinates and connections, as other programs save them.
