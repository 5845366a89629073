package soak

import (
	"errors"
	"io/fs"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

// gauge is a quantity that must level off.
type gauge struct {
	name string
	read func() int64
	// noise is a rise that means nothing, however low the level.
	noise    int64
	readings []int64
}

func newGauges(t *testing.T, dir string) []*gauge {
	return []*gauge{
		{name: "heap bytes", read: liveHeapBytes, noise: 256 << 10},
		{name: "goroutines", read: func() int64 { return int64(runtime.NumGoroutine()) }, noise: 3},
		{name: "disk bytes", read: func() int64 { return diskBytes(t, dir) }, noise: 256 << 10},
	}
}

func liveHeapBytes() int64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func diskBytes(t *testing.T, dir string) (total int64) {
	check(t, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		if err == nil {
			total += info.Size()
		} else if errors.Is(err, fs.ErrNotExist) {
			return nil // a compaction has just removed it
		}
		return err
	}))
	return total
}

// levels returns the median of each third of the run. Medians see through the
// saw teeth of checkpoints and compactions.
func (g *gauge) levels() (medians [3]int64) {
	n := len(g.readings)
	for i := range medians {
		third := slices.Sorted(slices.Values(g.readings[i*n/3 : (i+1)*n/3]))
		medians[i] = third[len(third)/2]
	}
	return medians
}

// grows reports whether the last third is over a tenth above the second. The
// first is for warming up.
func (g *gauge) grows() bool {
	levels := g.levels()
	return levels[2] > levels[1]+max(levels[1]/10, g.noise)
}

func TestAGaugeTellsGrowthFromWarmingUpAndSawTeeth(t *testing.T) {
	for name, c := range map[string]struct {
		at    func(i int64) int64
		grows bool
	}{
		"flat":                 {func(int64) int64 { return 1000 }, false},
		"warming up":           {func(i int64) int64 { return min(i, 100) * 10 }, false},
		"saw teeth":            {func(i int64) int64 { return 1000 + i%17*100 }, false},
		"a slow leak":          {func(i int64) int64 { return 1000 + 2*i }, true},
		"a leak under a saw":   {func(i int64) int64 { return 1000 + i%17*100 + 4*i }, true},
		"a leak that was late": {func(i int64) int64 { return 1000 + max(i-200, 0)*10 }, true},
	} {
		var g gauge
		for i := range int64(300) {
			g.readings = append(g.readings, c.at(i))
		}
		if g.grows() != c.grows {
			t.Errorf("%s: grows is %v at the levels %v", name, g.grows(), g.levels())
		}
	}
}
