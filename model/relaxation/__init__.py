"""Linear relaxations of a whole apron. They bound the cost of a repair or a plan, and rule options out."""
