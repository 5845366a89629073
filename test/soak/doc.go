// Package soak holds a test that keeps a server busy for a long time, and checks
// that its memory, goroutines and disk all level off:
//
//	go test ./test/soak -run TestSoak -v -timeout 0 -length 10m
//
// Without -length, it only shows that the load works and that a leak is noticed.
package soak
