package txn

import (
	"cmp"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/txkv/txkv/internal/backstage"
)

const (
	sampleBits    = 6 // one commit in 64 is sampled
	keysPerSample = 4
	keptSamples   = 512
	sampleLife    = time.Minute
)

// writeSamples is a ring of recently written keys. It has its memory from the
// start, so that sampling allocates nothing and keeps no long key alive.
type writeSamples struct {
	mu   sync.Mutex
	next int
	ring [keptSamples]writeSample
}

type writeSample struct {
	at  time.Time
	key sampledKey
}

type sampledKey struct {
	space space
	size  uint8
	start [quotedBytes + 1]byte // one more than is shown, to show that there is more
	hash  uint64                // tells apart long keys that start alike
}

var sampleSeed = maphash.MakeSeed()

// scatter multiplies by the golden ratio. Taking every 64th commit instead would
// see only one step of a workload that repeats.
func scatter(seq uint64) uint64 { return seq * 0x9e3779b97f4a7c15 }

func sampled(seq uint64) bool { return scatter(seq)>>(64-sampleBits) == 0 }

func (s *writeSamples) add(writes []write, seq uint64) {
	if len(writes) == 0 || !s.mu.TryLock() { // no commit waits for the sake of a sample
		return
	}
	defer s.mu.Unlock()
	now, first := time.Now(), int(scatter(seq)>>33)%len(writes)
	for i := range min(len(writes), keysPerSample) {
		if n := writes[(first+i)%len(writes)].name; n.space.kind() == kindKey {
			key := sampledKey{space: n.space, hash: maphash.String(sampleSeed, n.key)}
			key.size = uint8(copy(key.start[:], n.key))
			s.ring[s.next] = writeSample{now, key}
			s.next = (s.next + 1) % keptSamples
		}
	}
}

// HotKeys returns a sample of the keys written in the last minute, the most
// frequent first. It takes up to four keys from one commit in 64, and keeps the
// latest 512. Reads are not sampled.
func (db backstageDB) HotKeys() []backstage.HotKey {
	counts, oldest := make(map[sampledKey]int), time.Now().Add(-sampleLife)
	db.samples.mu.Lock()
	for i := range db.samples.ring {
		if s := &db.samples.ring[i]; s.at.After(oldest) {
			counts[s.key]++
		}
	}
	db.samples.mu.Unlock()

	var hot []backstage.HotKey
	for k, n := range counts {
		hot = append(hot, backstage.HotKey{Database: k.space.database(), Key: string(k.start[:k.size]), Samples: n})
	}
	slices.SortFunc(hot, func(a, b backstage.HotKey) int {
		return cmp.Or(b.Samples-a.Samples, a.Database-b.Database, cmp.Compare(a.Key, b.Key))
	})
	return hot
}
