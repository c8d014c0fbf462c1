package geo

// Polygon is an outer ring, anticlockwise, and then its holes, clockwise. Each ring is closed.
type Polygon [][]Point
