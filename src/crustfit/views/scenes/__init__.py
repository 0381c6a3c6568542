"""Three-dimensional views, with PyVista. Points are (easting, northing, height) in m."""
