"""A study's fits, and the publishing of one."""

from django.urls import path

from scoring.views.fits import choosing, compare, files, new, publish, result, tab

_TAB = "studies/<int:study_id>/weights/"
_FIT = f"{_TAB}<int:number>/"

routes = [
    path(_TAB, tab.fits, name="fits"),
    path(f"{_TAB}refit/", tab.refit, name="refit"),
    path(f"{_TAB}new/", new.new_fit, name="new_fit"),
    path(f"{_TAB}compare/", compare.compare_fits, name="compare_fits"),
    path(f"{_TAB}compare-models/", choosing.compare_models, name="compare_models"),
    path(_FIT, result.fit_page, name="fit"),
    path(f"{_FIT}progress/", result.progress, name="fit_progress"),
    path(f"{_FIT}cancel/", result.cancel, name="cancel_fit"),
    path(f"{_FIT}choose/", result.choose, name="choose_fit"),
    path(f"{_FIT}name/", result.rename, name="name_fit"),
    path(f"{_FIT}calculator/", result.calculator, name="fit_calculator"),
    path(f"{_FIT}report/", publish.report_page, name="fit_report"),
    path(f"{_FIT}report/<str:name>", publish.manuscript_file, name="manuscript_file"),
    path("studies/<int:study_id>/publish/", publish.publish, name="publish"),
    path(f"{_FIT}download/<slug:name>/", files.download, name="fit_download"),
]
