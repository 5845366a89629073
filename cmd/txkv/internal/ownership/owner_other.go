//go:build !unix

package ownership

import "io/fs"

// ownerOf says root, so that nothing is changed where files have no numbered owner.
func ownerOf(fs.FileInfo) (user, group int) { return 0, 0 }
