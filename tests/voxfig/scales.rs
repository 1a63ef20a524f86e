//! Logarithmic, stepped, off-centre and cyclic colour scales, and their bars.
