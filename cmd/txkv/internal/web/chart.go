package web

// A chart's drawing is keptSeconds wide and chartHeight high.
const chartHeight = 100

// chart has a bar for each recent second, the latest on the right.
type chart struct {
	Bars []bar
	Peak string
}

type bar struct {
	X         int
	Y, Height float64
	Value     string
}

func chartOf(seconds []period, measure func(period) float64, format func(float64) string) chart {
	var peak float64
	for _, p := range seconds {
		peak = max(peak, measure(p))
	}
	c := chart{Peak: format(peak)}
	for i, p := range seconds {
		if value := measure(p); value > 0 {
			height := max(1, chartHeight*value/peak)
			c.Bars = append(c.Bars, bar{keptSeconds - len(seconds) + i, chartHeight - height, height, format(value)})
		}
	}
	return c
}
