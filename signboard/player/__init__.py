"""Running a show: frames go to their targets on time. Only this package and the port links read
the wall clock."""
