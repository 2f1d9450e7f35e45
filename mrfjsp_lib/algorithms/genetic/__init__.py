"""The genetic algorithm and GA-VNS, with which the paper compares IAOS."""
