package stored

import (
	"maps"
	"math/rand/v2"
	"runtime"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/table"
)

func TestTheLastEffectOnEachRowWinsAcrossBatchesAndLanes(t *testing.T) {
	const keys, spaces = laneRows + 100, 2
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(maxLanes))
	store := mvcc.New[table.Value]()
	defer store.Close()
	l := loader{store: store}
	want, replayed := make(map[table.Name]int64), make(map[table.Name]bool)
	add := func(space, key int, value int64, deleted bool) table.Name {
		n := table.Space(space).Name(strconv.Itoa(key))
		if want[n] = value; deleted {
			delete(want, n)
		}
		text := []byte(n.Key)
		l.add(byte(space), text, table.Int(value), deleted)
		clear(text)
		return n
	}
	for key := range keys {
		add(0, key, -1, false)
	}
	l.startReplay()
	rng := rand.New(rand.NewPCG(1, 2))
	for step := range int64(3 * maxLanes * laneRows) {
		// Low keys come often, and some of the high ones never do.
		replayed[add(rng.IntN(spaces), rng.IntN(1+rng.IntN(keys)), step, rng.IntN(4) == 0)] = true
	}
	l.finish()

	got := make(map[table.Name]int64)
	for space := range byte(spaces) {
		for r := range store.Ascend(space, "", "") {
			got[table.NameOf(r)] = r.Newest().Value.Number()
		}
	}
	if !maps.Equal(got, want) {
		t.Errorf("the %d rows loaded are not the %d wanted", len(got), len(want))
	}
	var snap mvcc.Snapshot
	defer snap.Close()
	changed := make(map[table.Name]bool)
	for _, r := range store.TakeChanged(&snap) {
		changed[table.NameOf(r)] = true
	}
	if !maps.Equal(changed, replayed) {
		t.Errorf("%d rows count as changed, which are not the %d that were replayed", len(changed), len(replayed))
	}
}

func TestAReplayLetsGoOfTheValuesThatItReplaces(t *testing.T) {
	const values, valueBytes = 32, 1 << 20
	liveBytes := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	store := mvcc.New[table.Value]()
	defer store.Close()
	l := loader{store: store}
	l.startReplay()
	before := liveBytes()
	for left := range values {
		// Each long value comes earlier in its batch than the last, so none takes another's place.
		for range values - left {
			l.add(0, []byte("key"), table.Int(1), false)
		}
		l.add(0, []byte("key"), table.Text(strings.Repeat("v", valueBytes), table.NoDeadline), false)
	}
	if held := liveBytes() - before; held > 4*valueBytes {
		t.Errorf("a replay of one key holds %d of its values", held/valueBytes)
	}
	l.finish()
}
