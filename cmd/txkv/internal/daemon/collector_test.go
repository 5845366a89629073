package daemon

import "testing"

func TestTheCollectorGetsRoomOnlyWhenItNeedsIt(t *testing.T) {
	for _, c := range []struct {
		percent int
		share   float64
		live    uint64
		want    int
	}{
		{0, 0, 0, 800},
		{800, 0.01, 16 << 20, 200},
		{50, 0.01, 1 << 30, 25},
		{25, 0.25, 1 << 30, 50},
		{50, 0.125, 1 << 30, 50},
		{50, 1, 1 << 30, 100},
	} {
		if got := nextGCPercent(c.percent, c.share, c.live); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
