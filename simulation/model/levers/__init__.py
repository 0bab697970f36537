"""What a ministry can do. Each lever is a module that acts in some years, on some colleges."""
