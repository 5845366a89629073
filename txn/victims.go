package txn

import (
	"cmp"
	"hash/maphash"
	"sync"

	"github.com/txkv/txkv/lockmgr"
)

// seniority is what a deadlock's victim hands to its next attempt. It keeps its
// age, and gains priority if that is what it lost on. So it cannot be the victim
// for ever.
type seniority struct {
	born  uint64 // the id of the first attempt, or zero if there was none
	boost int
}

// identity starts an attempt.
func (s *seniority) identity(id uint64, priority int) lockmgr.Identity {
	s.born = cmp.Or(s.born, id)
	return lockmgr.Identity{ID: id, Born: s.born, Priority: min(priority+s.boost, MaxPriority)}
}

// inherit lets a read-write transaction from Begin take over from the session's
// last victim, and from the last victim of its name.
func (t *transaction) inherit() {
	s := &t.rerun.seniority
	*s, t.session.victim = t.session.victim, seniority{}
	if t.opts.Name == "" {
		return
	}
	if v, found := t.db.victims.find(t.opts.Name); found {
		s.born, s.boost = min(cmp.Or(s.born, v.born), v.born), max(s.boost, v.boost)
		t.opts.Priority, t.rerun.listed = max(t.opts.Priority, v.priority), true
	}
}

// bequeath records a victim from Begin at once, since its next attempt may start
// on another session before this one is rolled back.
func (t *transaction) bequeath() {
	if !t.session.borrowed { // or else its next user is someone else
		t.session.victim = t.rerun.seniority
	}
	if t.opts.Name != "" {
		t.db.victims.add(t.opts.Name, victim{t.rerun.seniority, t.opts.Priority})
	}
}

// victimsKept is how many of the latest named victims are sure to be remembered.
const victimsKept = 8192

type victim struct {
	seniority
	priority int // before the boost
}

// victims remembers named victims until they commit, in two generations so that
// the oldest are dropped together. It keeps only a hash of each name, since a name
// may be long and a collision merely lends one transaction the age of another.
type victims struct {
	mu           sync.Mutex
	newer, older map[uint64]victim
}

var victimSeed = maphash.MakeSeed()

func (vs *victims) add(name string, v victim) {
	hash := maphash.String(victimSeed, name)
	vs.mu.Lock()
	defer vs.mu.Unlock()
	if vs.newer == nil || len(vs.newer) == victimsKept {
		vs.newer, vs.older = make(map[uint64]victim), vs.newer
	}
	vs.newer[hash] = v
}

func (vs *victims) find(name string) (v victim, found bool) {
	hash := maphash.String(victimSeed, name)
	vs.mu.Lock()
	defer vs.mu.Unlock()
	if v, found = vs.newer[hash]; !found {
		v, found = vs.older[hash]
	}
	return v, found
}

func (vs *victims) forget(name string) {
	hash := maphash.String(victimSeed, name)
	vs.mu.Lock()
	defer vs.mu.Unlock()
	delete(vs.newer, hash)
	delete(vs.older, hash)
}
