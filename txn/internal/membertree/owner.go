package membertree

import (
	"sync"
	"unsafe"
)

// Owner remembers the branches that one writer has made, so that its next change can
// write to them instead of copying them again. A change that is given an owner spoils
// the tree that it starts from, and only its result may be used. So the writer calls
// [Owner.Disown] before it changes a tree that anything else has kept.
//
// The zero value owns nothing, and a nil one never does.
type Owner struct{ *holdings }

const (
	ownedBits = 8
	maxUndo   = 32
	// maxDroppedBytes is how much text of long members an owner may keep alive after they have gone.
	maxDroppedBytes = 1 << 20
)

// holdings may forget a branch, which then is only copied once more.
type holdings struct {
	// branches is indexed by a hash of the address. It keeps them alive, so that no
	// other branch can be given the address of one.
	branches [1 << ownedBits]holding
	// holdsAny and droppedBytes go back to when branches was last cleared.
	holdsAny     bool
	droppedBytes int
	era          uint64 // counts calls of Mark
	undo         [maxUndo]overwritten
	undoLen      int
}

type holding struct {
	children *Tree
	era      uint64
}

type overwritten struct {
	place *Tree
	child Tree
}

var spareHoldings = sync.Pool{New: func() any { return new(holdings) }}

func (h *holdings) entryFor(children []Tree) *holding {
	const goldenRatio = 0x9e3779b97f4a7c15
	return &h.branches[uint64(uintptr(unsafe.Pointer(&children[0])))*goldenRatio>>(64-ownedBits)]
}

// writable returns children, or else a copy of them, in which the one at i may be replaced.
func (o *Owner) writable(children []Tree, i int) []Tree {
	if o == nil {
		return copyOf(children)
	}
	if o.holdings == nil {
		o.holdings = spareHoldings.Get().(*holdings)
	}
	switch held := o.entryFor(children); {
	case held.children != &children[0]:
	case held.era == o.era:
		return children
	case o.undoLen < maxUndo:
		o.undo[o.undoLen] = overwritten{&children[i], children[i]}
		o.undoLen++
		return children
	}
	children = copyOf(children)
	*o.entryFor(children), o.holdsAny = holding{&children[0], o.era}, true
	return children
}

// drop is told of the members that a change takes out of a leaf. A branch that has been
// replaced may still be held, and would keep them alive where no limit counts them.
func (o *Owner) drop(gone []longText) {
	if o == nil || o.holdings == nil {
		return
	}
	for _, text := range gone {
		o.droppedBytes += len(text.name) + len(text.value)
	}
	if o.droppedBytes > maxDroppedBytes {
		o.Disown()
	}
}

// Disown leaves the trees that have been made so far as they are, unless [Owner.Undo] is called.
func (o *Owner) Disown() {
	if o.holdings != nil && o.holdsAny {
		clear(o.branches[:])
		o.holdsAny, o.droppedBytes = false, 0
	}
}

// Mark sets the point that [Owner.Undo] returns to.
func (o *Owner) Mark() {
	if o.holdings != nil {
		o.era++
		o.undoLen = 0
	}
}

// Undo restores the trees that were usable at the last mark, and spoils those made since.
func (o *Owner) Undo() {
	for o.holdings != nil && o.undoLen > 0 {
		o.undoLen--
		*o.undo[o.undoLen].place = o.undo[o.undoLen].child
	}
}

// Release disowns everything for good, and lets go of o's memory.
func (o *Owner) Release() {
	if h := o.holdings; h != nil {
		*h, o.holdings = holdings{}, nil
		spareHoldings.Put(h)
	}
}
