"""Removing effects without forming their dummies."""
