"""Rules whose quotas or floors are fixed before any report is read (see docs/quotas.md)."""
