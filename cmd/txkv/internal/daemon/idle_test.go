package daemon

import "testing"

func TestMemoryIsReturnedOnceAfterWorkHasMadeGarbage(t *testing.T) {
	var i idleness
	for second, step := range []struct {
		allocated, live float64
		want            bool
	}{
		{0, 0, false},
		{100 * mib, 50 * mib, false}, // busy
		{100 * mib, 50 * mib, true},
		{100 * mib, 50 * mib, false}, // done already
		{110 * mib, 800 * mib, false},
		{110 * mib, 800 * mib, false}, // too little for so large a heap
		{210 * mib, 800 * mib, false},
		{210*mib + 1000, 800 * mib, true},
	} {
		if got := i.due(step.allocated, step.live); got != step.want {
			t.Errorf("second %d: got %v", second, got)
		}
	}
}
