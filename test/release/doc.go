// Package release checks that the program still offers all that the released one
// did. Each file in testdata lists one kind of thing, a line for each. What has been
// added since the release fails nothing.
//
// The lists are never edited. A release's own program writes them:
//
//	go test ./test/release -pin /path/to/txkv
package release
