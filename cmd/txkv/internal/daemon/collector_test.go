package daemon

import (
	"testing"
	"time"
)

const mib = 1 << 20

func TestTheCollectorGetsRoomOnlyWhenItNeedsIt(t *testing.T) {
	for _, c := range []struct {
		liveMiB, scannedMiB, wantedMiB float64
		want                           int
	}{
		{0, 0, 0, 800},
		{16, 16, 1, 200},
		{48, 48, 1, 33},
		{80, 80, 1, 20},
		{1000, 1000, 1, 10},
		{1000, 1000, 500, 50},
		{1000, 1000, 4000, 100},
		{1000, 10, 4000, 25},
		{64, 1, 0, 50},
	} {
		if got := (heap{c.liveMiB * mib, c.scannedMiB * mib}).gcPercent(c.wantedMiB * mib); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}

func TestThePaceFollowsALoadButNotABurst(t *testing.T) {
	now := reading{heap: heap{100 * mib, 100 * mib}, at: time.Unix(0, 0)}
	p := pacer{last: now}
	for _, phase := range []struct {
		name                  string
		seconds, mibPerSecond float64
		least, most           int
	}{
		{"light", 30, 2, 16, 16},
		{"a burst", 1, 80, 16, 20},
		{"the same for longer", 30, 80, 62, 64}, // 0.1 s in each 0.8 s is the collector's share
		{"heavy", 2, 400, 100, 100},
		{"light again", 30, 2, 16, 16},
	} {
		percent := 0
		for end := now.at.Add(time.Duration(phase.seconds) * time.Second); now.at.Before(end); {
			now.at = now.at.Add(time.Second / 2)
			now.allocatedBytes += phase.mibPerSecond * mib / 2
			now.collections, now.collectorSeconds = now.collections+2, now.collectorSeconds+0.2
			percent = p.gcPercent(now)
		}
		if percent < phase.least || percent > phase.most {
			t.Errorf("%s: got %d%%, want %d to %d", phase.name, percent, phase.least, phase.most)
		}
	}
}

func TestThePaceComesDownWithNoCollection(t *testing.T) {
	now := reading{heap: heap{1000 * mib, 1000 * mib}, at: time.Unix(0, 0)}
	p := pacer{last: now}
	now.at, now.allocatedBytes, now.collections, now.collectorSeconds = now.at.Add(time.Minute), 60*100*mib, 6, 6
	busy := p.gcPercent(now)
	now.at = now.at.Add(rateSeconds * time.Second)
	if later := p.gcPercent(now); busy != 79 || later != 29 {
		t.Errorf("got %d%% and then %d%%, want 79 and 29", busy, later)
	}
}

func TestDataThatGrowsGetsRoomUntilTheNextCollection(t *testing.T) {
	now := reading{heap: heap{1000 * mib, 1000 * mib}, at: time.Unix(0, 0), dataBytes: 900 * mib}
	p := pacer{last: now, collectedDataBytes: now.dataBytes}
	for _, step := range []struct {
		name                             string
		dataMiB, scannedMiB, collections float64
		want                             int
	}{
		{"grown", 1200, 1000, 0, 70},
		{"shrunk", 500, 1000, 0, 70},
		{"grown again, and collected", 1200, 1000, 1, 10},
		{"grown since", 1300, 1000, 1, 30},
		{"with long strings", 1300, 10, 1, 25},
	} {
		now.at, now.collections = now.at.Add(paceInterval), step.collections
		now.allocatedBytes += max(step.dataMiB*mib-now.dataBytes, 0)
		now.dataBytes, now.scannedBytes = step.dataMiB*mib, step.scannedMiB*mib
		if got := p.gcPercent(now); got != step.want {
			t.Errorf("%s: got %d%%, want %d", step.name, got, step.want)
		}
	}
}

// COPY adds a value's whole size to the data, though the two keys share its memory.
func TestDataThatTookNoMemoryGetsNoRoom(t *testing.T) {
	now := reading{heap: heap{1000 * mib, 1000 * mib}, at: time.Unix(0, 0), dataBytes: 900 * mib}
	p := pacer{last: now, collectedDataBytes: now.dataBytes}
	for _, step := range []struct {
		name                   string
		grownMiB, allocatedMiB float64
		want                   int
	}{
		{"copied", 50_000, 0, 10},
		{"overwritten", 0, 50, 10},
		{"grown", 100, 150, 30},
		{"grown and copied", 50_000, 100, 50},
		{"copied beside as much garbage", 50_000, 50_000, 1010},
	} {
		now.at = now.at.Add(paceInterval)
		now.dataBytes += step.grownMiB * mib
		now.allocatedBytes += step.allocatedMiB * mib
		if got := p.gcPercent(now); got != step.want {
			t.Errorf("%s: got %d%%, want %d", step.name, got, step.want)
		}
	}
}
