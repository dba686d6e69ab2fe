# tests/e2e/test_page.py opens the HTML report in a browser.

TEST_PACKAGES += chromium chromium-driver python3-selenium fonts-dejavu-core
