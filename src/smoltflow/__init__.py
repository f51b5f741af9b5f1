"""smoltflow. The command line, the config and the result files are public; these modules are not."""
