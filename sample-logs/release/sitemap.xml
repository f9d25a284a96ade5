<?xml version="1.0" encoding="UTF-8"?>
<urlset xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
  <url><loc>https://www.example.com/</loc></url>
  <url><loc>https://www.example.com/products/kettle</loc></url>
  <url><loc>https://www.example.com/products/teapot</loc></url>
  <url><loc>https://www.example.com/search</loc></url>
  <url><loc>https://www.example.com/cart</loc></url>
  <url><loc>https://www.example.com/about</loc></url>
</urlset>
