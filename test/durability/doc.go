// Package durability holds only tests. They put the whole engine, and the server,
// through power loss, damaged files, and disks that fail or fill.
package durability
