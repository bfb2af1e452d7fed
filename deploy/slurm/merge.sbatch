#!/bin/sh
#SBATCH --job-name=relaylab-merge
# Joins the shards of a sweep; see submit.
exec relaylab merge --out "$1" "$1.shards"/*/
