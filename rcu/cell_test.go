package rcu

import (
	"runtime"
	"sync"
	"testing"
)

func TestACellPublishesWholeCopiesInOrder(t *testing.T) {
	const copies = 20_000
	var c Cell[[2]int]
	if c.Load() != nil {
		t.Fatal("the zero Cell holds something")
	}
	c.Publish(new([2]int))
	var readers sync.WaitGroup
	for range 2 {
		readers.Go(func() {
			for last := 0; last < copies; runtime.Gosched() {
				pair := *c.Load()
				if pair[0] != -pair[1] || pair[0] < last {
					t.Errorf("read %v after copy %d", pair, last)
					return
				}
				last = pair[0]
			}
		})
	}
	for n := 1; n <= copies; n++ {
		c.Publish(&[2]int{n, -n})
	}
	readers.Wait()
}
