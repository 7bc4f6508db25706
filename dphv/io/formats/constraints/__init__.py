"""What is read beside a graph: vertex tables, machines, target weights and partitions."""
