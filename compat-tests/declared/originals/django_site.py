"""A Django site with djoser's tokens and simplejwt, both at their defaults. It takes the arguments of manage.py.

SITE_DB names its database. "setup NAME EMAIL PASSWORD ..." creates that, with some users.
SITE_JWT may hold the words "blacklist", for that app, "rotate" and "blacklist_after_rotation".
The uid and token of the latest reset mail are in a file beside the database, whose name ends in ".mail".
"""
import os
import sys

from django.conf import settings
from django.core.wsgi import get_wsgi_application

JWT_OPTIONS = os.environ.get("SITE_JWT", "").split()
APPS = ["rest_framework.authtoken", "django.contrib.auth", "django.contrib.contenttypes", "rest_framework", "djoser"]
if "blacklist" in JWT_OPTIONS:
    APPS.append("rest_framework_simplejwt.token_blacklist")

settings.configure(
    SECRET_KEY="simplejwt-secret-for-tests-0123456789abcdef",
    ALLOWED_HOSTS=["*"],
    ROOT_URLCONF=__name__,
    USE_TZ=True,
    MIDDLEWARE=["django.middleware.common.CommonMiddleware"],
    INSTALLED_APPS=APPS,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SITE_DB"]}},
    DEFAULT_AUTO_FIELD="django.db.models.AutoField",
    REST_FRAMEWORK={
        "DEFAULT_AUTHENTICATION_CLASSES": ["rest_framework.authentication.TokenAuthentication"],
        "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    },
    SIMPLE_JWT={
        "ROTATE_REFRESH_TOKENS": "rotate" in JWT_OPTIONS,
        "BLACKLIST_AFTER_ROTATION": "blacklist_after_rotation" in JWT_OPTIONS,
    },
    DJOSER={"EMAIL": {"password_reset": __name__ + ".ResetMail"}},
)
application = get_wsgi_application()

# These need the settings above.
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.management import call_command, execute_from_command_line
from django.urls import include, path
from djoser.utils import encode_uid
from rest_framework.authtoken.views import obtain_auth_token
from rest_framework.decorators import api_view, authentication_classes, permission_classes
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response
from rest_framework_simplejwt import views
from rest_framework_simplejwt.authentication import JWTAuthentication


class ResetMail:
    """djoser's own mail needs a package that Debian does not have."""

    def __init__(self, request, context):
        self.user = context["user"]

    def send(self, to):
        with open(os.environ["SITE_DB"] + ".mail", "w") as mail:
            print(encode_uid(self.user.pk), default_token_generator.make_token(self.user), file=mail)


@api_view(["GET"])
@authentication_classes([JWTAuthentication])
@permission_classes([IsAuthenticated])
def me(request):
    """simplejwt has no such view, so each site writes its own."""
    names = ("id", "username", "email", "first_name", "last_name", "is_staff", "date_joined")
    return Response({name: getattr(request.user, name) for name in names})


urlpatterns = [
    path("auth/", include("djoser.urls")),
    path("auth/", include("djoser.urls.authtoken")),
    path("api-token-auth/", obtain_auth_token),
    path("api/token/", views.TokenObtainPairView.as_view()),
    path("api/token/refresh/", views.TokenRefreshView.as_view()),
    path("api/token/verify/", views.TokenVerifyView.as_view()),
    path("api/token/blacklist/", views.TokenBlacklistView.as_view()),
    path("api/me/", me),
]

if __name__ == "__main__":
    if sys.argv[1] == "setup":
        call_command("migrate", verbosity=0)
        for i in range(2, len(sys.argv), 3):
            User.objects.create_user(*sys.argv[i:i + 3], first_name="Augusta", last_name="Lovelace", is_staff=i == 2)
    else:
        execute_from_command_line()
