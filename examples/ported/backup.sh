#!/usr/bin/env bash
# Dumps each database, publishes the folder only once it is whole, and keeps the newest three.
set -euo pipefail
shopt -s nullglob

day=$(date +%F)
names=$(psql -Atc 'select datname from pg_database where not datistemplate')
mapfile -t databases <<<"$names"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
for database in "${databases[@]}"; do
  pg_dump "$database" | gzip >"$work/$database.sql.gz"
  gzip -t "$work/$database.sql.gz"
done
mkdir -p "backups/$day"
mv "$work"/* "backups/$day/"
aws s3 sync "backups/$day" "s3://${BUCKET:?}/$day"
all=(backups/20*)
if ((${#all[@]} > 3)); then
  rm -rf "${all[@]:0:${#all[@]}-3}"
fi
