package txn

import (
	"strconv"
	"testing"
)

func TestOnlyTheLatestVictimsAreKept(t *testing.T) {
	var vs victims
	const added = 3*victimsKept + 1
	for i := range added {
		vs.add(strconv.Itoa(i), victim{priority: i})
	}
	if kept := len(vs.newer) + len(vs.older); kept > 2*victimsKept {
		t.Fatalf("%d victims are kept", kept)
	}
	for i := added - victimsKept; i < added; i++ {
		name := strconv.Itoa(i)
		if v, found := vs.find(name); !found || v.priority != i {
			t.Fatalf("victim %d is %v, %v", i, v, found)
		}
		vs.forget(name)
		if _, found := vs.find(name); found {
			t.Fatalf("victim %d was not forgotten", i)
		}
	}
}
