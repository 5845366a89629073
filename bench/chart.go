package main

import (
	"fmt"
	"html"
	"math"
	"slices"
)

// The chart's geometry, in pixels. Its scale is logarithmic, from 1/4 to 64.
const (
	chartWidth, rowHeight, top = 920, 22, 44
	parity, perDoubling        = 550.0, 52.0
)

func position(ratio float64) float64 {
	return parity + perDoubling*min(max(math.Log2(ratio), -2), 6)
}

// drawChart draws the rates, as bars that start at parity.
func drawChart(all []comparison) []byte {
	rows := slices.DeleteFunc(slices.Clone(all), func(c comparison) bool { return c.measure.unit != rate.unit || c.peer == earlierServer.name })
	height := top + rowHeight*len(rows) + 28
	b := fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" font-family="sans-serif" font-size="12">
<rect width="100%%" height="100%%" fill="white"/>
<text x="12" y="22" font-size="14" font-weight="bold">txkv's rate as a multiple of its peer's</text>
`, chartWidth, height)
	for ratio := 0.25; ratio <= 64; ratio *= 2 {
		b = fmt.Appendf(b, `<path d="M%.0f %dV%d" stroke="#ddd"/><text x="%.0[1]f" y="%[4]d" text-anchor="middle" fill="#555">%g×</text>`+"\n",
			position(ratio), top-6, height-26, height-10, ratio)
	}
	for i, c := range rows {
		y, end, colour := top+i*rowHeight, position(c.ratio()), "#2b7bba"
		if c.ratio() < 1 {
			colour = "#d9822b"
		}
		b = fmt.Appendf(b, `<text x="12" y="%d">%s <tspan fill="#777">(%s)</tspan></text>`, y+12, html.EscapeString(c.title), html.EscapeString(c.peer))
		b = fmt.Appendf(b, `<rect x="%.1f" y="%d" width="%.1f" height="14" fill="%s"/>`, min(end, parity), y, max(math.Abs(end-parity), 1), colour)
		b = fmt.Appendf(b, `<text x="%.1f" y="%d">%.2f×</text>`+"\n", max(end, parity)+6, y+12, c.ratio())
	}
	return append(b, "</svg>\n"...)
}
