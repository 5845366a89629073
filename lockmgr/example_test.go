package lockmgr_test

import (
	"context"
	"fmt"

	"github.com/txkv/txkv/lockmgr"
)

// Two owners take the same keys in opposite orders, and the younger gives way.
func Example() {
	ctx, m := context.Background(), lockmgr.New()
	waiting := make(chan struct{})
	older, younger := m.NewOwner(func() { close(waiting) }), m.NewOwner(nil)
	older.Begin(lockmgr.Identity{ID: 1, Born: 1})
	younger.Begin(lockmgr.Identity{ID: 2, Born: 2})
	a, b := []byte("a"), []byte("b")
	fmt.Println(older.TryLock(a, lockmgr.Exclusive), younger.TryLock(b, lockmgr.Exclusive))

	done := make(chan error)
	go func() { done <- older.Lock(ctx, b, lockmgr.Exclusive, 0) }()
	<-waiting
	fmt.Println(younger.Lock(ctx, a, lockmgr.Exclusive, 0))

	younger.ReleaseAll()
	fmt.Println(<-done, older.Count())
	older.ReleaseAll()
	// Output:
	// true true
	// deadlock: 2 waits for 1 on "a", 1 waits for 2 on "b"
	// <nil> 2
}
