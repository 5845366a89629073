// Package hotkeys samples commits, to show which keys are written most.
package hotkeys

import (
	"cmp"
	"hash/maphash"
	"slices"
	"sync"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
)

const (
	sampleBits    = 6 // one commit in 64 is sampled
	keysPerSample = 4
	keptSamples   = 512
	sampleLife    = time.Minute
)

// Samples is a ring of recently written keys. It has its memory from the
// start, so that sampling allocates nothing and keeps no long key alive.
type Samples struct {
	mu   sync.Mutex
	next int
	ring [keptSamples]sample
}

type sample struct {
	at  time.Time
	key sampledKey
}

type sampledKey struct {
	space table.Space
	size  uint8
	start [message.QuotedBytes + 1]byte // one more than is shown, to show that there is more
	hash  uint64                        // tells apart long keys that start alike
}

var sampleSeed = maphash.MakeSeed()

// scatter multiplies by the golden ratio. Taking every 64th commit instead would
// see only one step of a workload that repeats.
func scatter(seq uint64) uint64 { return seq * 0x9e3779b97f4a7c15 }

// Wanted reports whether commit seq is one of those sampled.
func Wanted(seq uint64) bool { return scatter(seq)>>(64-sampleBits) == 0 }

// Add samples the writes of commit seq, which nameOf numbers from zero.
func (s *Samples) Add(seq uint64, writes int, nameOf func(i int) table.Name) {
	if writes == 0 || !s.mu.TryLock() { // no commit waits for the sake of a sample
		return
	}
	defer s.mu.Unlock()
	now, first := time.Now(), int(scatter(seq)>>33)%writes
	for i := range min(writes, keysPerSample) {
		if n := nameOf((first + i) % writes); n.Space.Kind() == table.Keys {
			key := sampledKey{space: n.Space, hash: maphash.String(sampleSeed, n.Key)}
			key.size = uint8(copy(key.start[:], n.Key))
			s.ring[s.next] = sample{now, key}
			s.next = (s.next + 1) % keptSamples
		}
	}
}

// Hottest returns a sample of the keys written in the last minute, the most
// frequent first. It takes up to four keys from one commit in 64, and keeps the
// latest 512. Reads are not sampled.
func (s *Samples) Hottest() []backstage.HotKey {
	counts, oldest := make(map[sampledKey]int), time.Now().Add(-sampleLife)
	s.mu.Lock()
	for i := range s.ring {
		if one := &s.ring[i]; one.at.After(oldest) {
			counts[one.key]++
		}
	}
	s.mu.Unlock()

	var hot []backstage.HotKey
	for k, n := range counts {
		hot = append(hot, backstage.HotKey{Database: k.space.Database(), Key: string(k.start[:k.size]), Samples: n})
	}
	slices.SortFunc(hot, func(a, b backstage.HotKey) int {
		return cmp.Or(b.Samples-a.Samples, a.Database-b.Database, cmp.Compare(a.Key, b.Key))
	})
	return hot
}
