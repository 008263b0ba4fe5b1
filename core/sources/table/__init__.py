"""Tables as people save them, and the parts that other formats share: decoding, times, numbers and filters."""
