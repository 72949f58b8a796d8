package syntax

import "strings"

// String returns the expression in plain notation, which reads back as the same expression.
func (e *Expr) String() string {
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.String()
	}
	switch e.Op {
	case Number, Name:
		return e.Text
	case Start:
		return e.Text + "(0)"
	case Call, Group:
		return strings.Trim(e.Text, "([") + "(" + strings.Join(args, ", ") + ")"
	case Bracket:
		return e.Text + "[" + strings.Join(args, ", ") + "]"
	case Prime:
		return args[0] + "'"
	case Negation:
		return "-" + args[0]
	case Power:
		if e.Args[0].Op == Power {
			args[0] = "(" + args[0] + ")"
		}
		return args[0] + "^" + args[1]
	}
	for i, sign := range e.Signs {
		switch {
		case sign == "":
			sign = "*"
		case e.Op != Product:
			sign = " " + sign + " "
		}
		args[i] += sign
	}
	if e.Text == "not" {
		return "not " + args[0]
	}
	return strings.Join(args, "")
}
