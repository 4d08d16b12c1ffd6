"""The arguments of `minimize`, checked and in one form: functions, constraints, named variables and limits."""
