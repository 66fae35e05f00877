<?xml version="1.0" encoding="UTF-8"?>
<recipe>
  <title>Thé à la menthe</title>
  <serves>2</serves>
  <step>Steep green tea &amp; mint.</step>
  <step>Sweeten, and pour from high up.</step>
</recipe>
