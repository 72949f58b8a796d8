package algebra

// Encloser returns a function that bounds a formula's values at a time, where each of its
// inputs lies between two values.
func Encloser(root *Node, inputs []*Node) func(t float64, low, high []float64) (least, most float64) {
	var order []*Node
	place := map[*Node]int{}
	for k, n := range inputs {
		place[n] = k
	}
	walk([]*Node{root}, nil, func(n *Node) {
		if _, isInput := place[n]; !isInput {
			place[n], order = len(place), append(order, n)
		}
	})
	return func(t float64, low, high []float64) (least, most float64) {
		values := make([]interval, 0, len(place))
		for k := range inputs {
			values = append(values, interval{low[k], high[k]})
		}
		for _, n := range order {
			own := interval{n.value, n.value}
			switch n.op {
			case time:
				own = interval{t, t}
			case constant, sum:
				for i, arg := range n.args {
					own = own.plus(values[place[arg]].scaled(n.coefs[i]))
				}
			default:
				own, _ = n.enclose(values[place[n.args[0]]], values[place[n.args[len(n.args)-1]]])
			}
			values = append(values, own)
		}
		return values[place[root]].low, values[place[root]].high
	}
}
