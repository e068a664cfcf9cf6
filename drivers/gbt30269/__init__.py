"""GB/T 30269.702: sensors on a bus (chapter 9), sensor nodes (chapter 10), and what the two share."""
